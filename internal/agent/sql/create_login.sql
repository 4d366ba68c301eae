-- A format: the login, and the verifier of its password. The limits also hold for a client other than pgcharter mcp.
CREATE ROLE %[1]s LOGIN PASSWORD %[2]s CONNECTION LIMIT 10 IN ROLE charter_user;
ALTER ROLE %[1]s SET statement_timeout = '1min';
ALTER ROLE %[1]s SET idle_in_transaction_session_timeout = '30s';
