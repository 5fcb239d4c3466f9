"""The Digital Calibration Certificate (PTB), version 3.3.0, with quantities in D-SI 2.2."""
