-- The settings that say for whom a gateway acts, or NULL where there are none, as on a bound login.
SELECT nullif(pg_catalog.concat(pg_catalog.current_setting('charter.acting', true), pg_catalog.current_setting('request.jwt.claims', true)), '')
       || pg_catalog.current_setting('role')
