-- Neither is a superuser: the DBA owns the database, and the application owns nothing.
CREATE ROLE dba LOGIN CREATEROLE PASSWORD {{.Password}};
CREATE ROLE app LOGIN PASSWORD {{.Password}};
ALTER DATABASE {{.Database}} OWNER TO dba;
