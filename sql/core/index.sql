\ir database_roles.sql
\ir schema.sql
\ir version.sql
\ir errcode.sql
\ir arguments.sql
\ir permanent.sql
\ir law.sql
\ir migration.sql
