\ir links.sql
\ir rights.sql
