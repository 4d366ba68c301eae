SELECT principal_id AS id, name FROM charter.find_people($1, $2)
