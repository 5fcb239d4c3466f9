"""The forms that change the register. The pages that show its state belong to `calibrations`."""
