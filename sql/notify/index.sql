\ir addresses.sql
\ir audience.sql
\ir queue.sql
\ir delivery.sql
