"""What every folder needs, and no physics: errors, reading numbers, the machine, a result."""
