"""Interstitial oxygen in silicon by infrared absorption (NIST SP 400-82, section 2 and appendix C)."""
