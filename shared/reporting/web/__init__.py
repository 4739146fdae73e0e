"""The report: one offline HTML file, with its charts and the rows to explore."""
