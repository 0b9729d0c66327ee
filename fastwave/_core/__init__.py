"""What every package needs: errors, array checks, atomic files, progress and sentences."""
