SELECT count(*) FROM charter.request_rows WHERE request_code = $1::text
