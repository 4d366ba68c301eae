-- name: SampleRows :many
-- For a login that is both an administrator and a gateway for anyone. Match is a JSON object of column values.
SELECT * FROM charter.sample_rows(@resource::text, @spread_over::text[], @max_rows::integer, @match::jsonb);
