"""What a QA manager defines: its form, its rules, its pages and the examples."""
