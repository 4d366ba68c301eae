-- Whether a request has stopped being pending, or has more than so many comments.
SELECT NOT EXISTS (SELECT FROM charter.requests r WHERE r.request_code = $1::text AND r.status = 'pending')
    OR (SELECT count(*) FROM charter.comments c WHERE c.request_code = $1::text) > $2::integer
