\ir request_keys.sql
\ir mentions.sql
\ir requests.sql
\ir erase.sql
\ir principals.sql
