\ir names.sql
\ir follow.sql
