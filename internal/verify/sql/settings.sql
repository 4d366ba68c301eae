-- Behind a migration that holds a table, give up instead of queueing.
SELECT set_config('lock_timeout', '10s', true) WHERE current_setting('lock_timeout') = '0';
SET LOCAL quote_all_identifiers = off;
