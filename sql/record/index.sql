\ir log.sql
\ir events.sql
\ir chain.sql
\ir consumers.sql
\ir issues.sql
\ir retention.sql
\ir views.sql
\ir latest.sql
