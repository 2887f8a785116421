"""Chains with so few possible patterns that one pass can count them all."""
