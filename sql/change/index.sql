\ir gates.sql
\ir values.sql
\ir children.sql
\ir propose.sql
\ir pass.sql
\ir apply.sql
\ir views.sql
\ir seed.sql
