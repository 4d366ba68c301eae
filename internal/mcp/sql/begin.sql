-- The server keeps the time limit too, for when this program is gone. A lower one of the login's own stands.
-- Strings are read as the check for one statement read them, and floats are written with all their digits.
SELECT pg_catalog.set_config('statement_timeout',
           least($1::bigint, nullif(extract(epoch FROM pg_catalog.current_setting('statement_timeout')::interval) * 1000, 0)::bigint)::text, true),
       pg_catalog.set_config('standard_conforming_strings', 'on', true),
       pg_catalog.set_config('extra_float_digits', '3', true)
