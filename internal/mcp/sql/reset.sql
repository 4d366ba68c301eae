-- What DISCARD ALL does, in a form that can share a transaction or a message. A pooler may give the server's connection
-- to another client as soon as it is idle.
CLOSE ALL;
RESET ROLE;
RESET ALL;
DEALLOCATE ALL;
UNLISTEN *;
SELECT pg_catalog.pg_advisory_unlock_all();
DISCARD TEMP;
DISCARD SEQUENCES;
