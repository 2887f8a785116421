"""Time and peak memory on large synthetic text: `python -m bench.scale -h`."""
