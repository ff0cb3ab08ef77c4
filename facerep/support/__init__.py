"""What every layer uses: safe file writes, threads, progress, name matching and message text."""
