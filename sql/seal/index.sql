\ir seal.sql
\ir break_glass.sql
\ir payloads.sql
\ir seat_requests.sql
\ir rule_requests.sql
\ir seed.sql
\ir triggers.sql
