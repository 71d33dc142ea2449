"""The object that users question, and its saved form."""
