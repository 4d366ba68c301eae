\ir periods.sql
\ir changes.sql
\ir seals.sql
\ir stories.sql
\ir views.sql
\ir retention.sql
