-- None is a superuser: the DBA owns the database, and the others own nothing.
CREATE ROLE dba LOGIN CREATEROLE PASSWORD {{.Password}};
CREATE ROLE app LOGIN PASSWORD {{.Password}};
CREATE ROLE office LOGIN PASSWORD {{.Password}};
ALTER DATABASE {{.Database}} OWNER TO dba;
