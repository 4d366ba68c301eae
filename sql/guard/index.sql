\ir tables.sql
\ir declare.sql
\ir rows.sql
\ir row_questions.sql
\ir pages.sql
\ir writes.sql
\ir lifecycle.sql
\ir partitions.sql
