"""Routes that trade a condition which only the walk can judge for several simpler problems."""
