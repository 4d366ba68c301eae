-- Whether a request has stopped being pending, has another's comment that is not among these, or has more than so many votes.
SELECT NOT EXISTS (SELECT FROM charter.requests r WHERE r.request_code = $1::text AND r.status = 'pending')
    OR EXISTS (SELECT FROM charter.comments c
               WHERE c.request_code = $1::text AND c.comment_id <> ALL (coalesce($2::bigint[], '{}')) AND c.author <> (SELECT charter.current_principal()))
    OR (SELECT count(*) FROM charter.votes v WHERE v.request_code = $1::text) > $3::integer
