"""What every layer needs: errors, options, safe files and memory checks."""
