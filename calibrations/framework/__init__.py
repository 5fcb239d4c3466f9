"""What a procedure implements, and the helpers that all procedures share. It imports no calibration model."""
