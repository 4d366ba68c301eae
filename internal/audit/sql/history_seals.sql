SELECT position, previous, hash, timestamptz_send(sealed_at), concat(change_ids, erased_ids, open_ids),
       coalesce(lower(change_ids), 0), coalesce(upper(change_ids) - 1, 0)
FROM charter.history_seals
WHERE position BETWEEN $1 AND $2
ORDER BY position;
