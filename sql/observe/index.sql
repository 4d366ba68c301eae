\ir roles.sql
\ir declare.sql
\ir declared_rows.sql
\ir definitions.sql
\ir sequences.sql
\ir views.sql
