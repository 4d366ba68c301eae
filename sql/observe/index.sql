\ir roles.sql
\ir declare.sql
