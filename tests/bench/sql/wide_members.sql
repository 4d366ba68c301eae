CREATE TABLE member (user_id text, dept_id integer, role text, PRIMARY KEY (user_id, dept_id));
