"""Who is combined, on which rows and when; the one engine; and the Record that it leaves."""
