\ir people.sql
\ir audience.sql
\ir queue.sql
\ir delivery.sql
