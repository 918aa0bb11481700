"""What all findings, pictures and pages share."""
