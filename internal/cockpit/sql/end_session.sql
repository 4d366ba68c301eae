SELECT charter.end_session($1::uuid)
