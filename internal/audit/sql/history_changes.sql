-- $3 has the ids of the changes that a seal admits to be erased.
SELECT s.position, c.change_id, c.erased_hash, c.change_id <@ (SELECT $3::text::int8multirange),
       timestamptz_send(c.changed_at) || uuid_send(c.salt) || convert_to(concat(
           to_json(ARRAY[c.table_name, c.login, c.principal_id, c.request_code]), E'\n',
           c.row_key, E'\n', c.former_key, E'\n', c.old_row, E'\n', c.new_row), 'UTF8')
FROM charter.history_seals s, charter.stored_changes(s.change_ids) c
WHERE s.position BETWEEN $1 AND $2
ORDER BY s.position, c.change_id;
