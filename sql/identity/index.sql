\ir tables.sql
\ir administrators.sql
\ir groups.sql
\ir session.sql
\ir claims.sql
\ir principals.sql
\ir logins.sql
\ir views.sql
