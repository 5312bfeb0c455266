"""Tables, plot styles and the HTML shell that both reports use."""
