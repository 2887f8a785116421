"""What readers deliver: plain arrays and names, of which `desq._corpus` makes a corpus."""
