"""From stored rows to summaries, tables, figures and pages."""
