\ir people.sql
\ir sessions.sql
\ir audience.sql
\ir queue.sql
\ir delivery.sql
