"""What all pages share: forms, template tags, error pages and assets."""
