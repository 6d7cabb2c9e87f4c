"""Pages as HTML, PDF, text and xlsx, and charts as SVG."""
