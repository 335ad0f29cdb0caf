"""Results as people and programs read them: text, tables, plots and pages."""
