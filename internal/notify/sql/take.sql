SELECT * FROM charter.take_notification($1)
