"""What every layer uses: safe writes, threads, progress, names and messages."""
