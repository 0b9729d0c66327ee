"""Results for people: wording, charts and pages."""
