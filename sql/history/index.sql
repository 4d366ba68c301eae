\ir periods.sql
\ir changes.sql
\ir seals.sql
\ir stories.sql
\ir order.sql
\ir views.sql
\ir retention.sql
