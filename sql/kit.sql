-- The kit, in the order it installs. `go generate` follows the includes to build migrations/.
--
-- Each definer function pins client_min_messages. Any client can otherwise ask to be sent the plans of
-- the statements inside it, and a plan holds the values that it was made for, a hidden row included.

\ir core/index.sql
\ir identity/index.sql
\ir access/index.sql
\ir guard/index.sql
\ir record/index.sql
\ir approval/index.sql
\ir change/index.sql
\ir notify/index.sql
\ir seal/index.sql
\ir governance/index.sql
\ir observe/index.sql
\ir rename/index.sql
\ir history/index.sql
\ir erase/index.sql
\ir prove/index.sql
\ir directus/index.sql
\ir access/copies.sql
\ir governance/kit_objects.sql

-- Everything above is private until it is granted below.
\ir core/revoke_all.sql
\ir core/interface.sql
\ir identity/interface.sql
\ir access/interface.sql
\ir guard/interface.sql
\ir record/interface.sql
\ir approval/interface.sql
\ir change/interface.sql
\ir notify/interface.sql
\ir seal/interface.sql
\ir prove/interface.sql
\ir governance/interface.sql
\ir directus/interface.sql
\ir observe/interface.sql
\ir rename/interface.sql
\ir history/interface.sql
\ir erase/interface.sql

-- Last, once every object and seeded row is there.
\ir observe/record_kit.sql
