"""Tables, figures and the HTML page that every model shares."""
