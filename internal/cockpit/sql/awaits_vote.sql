SELECT charter.awaits_my_vote($1::bigint)
