"""The definitions of comparisons, which a QA manager writes: their forms, their wording and the examples."""
