SELECT coalesce((SELECT principal_id FROM charter.find_people(NULL, email => $1::text)), $1::text)
