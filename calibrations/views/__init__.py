"""The pages. They hold no rules: each calls a workflow, or shows what one made."""
