CREATE TABLE account (id text PRIMARY KEY, name text, is_staff boolean NOT NULL DEFAULT false, pin text, karma integer NOT NULL DEFAULT 0);
CREATE TABLE org (id integer PRIMARY KEY, name text);
CREATE TABLE member (id integer PRIMARY KEY, org_id integer NOT NULL REFERENCES org, account_id text NOT NULL, role text NOT NULL, note text);
CREATE TABLE project (id integer PRIMARY KEY, org_id integer NOT NULL REFERENCES org, name text);
CREATE TABLE doc (
    id integer PRIMARY KEY, project_id integer NOT NULL REFERENCES project, author text,
    title text, body text, is_public boolean NOT NULL DEFAULT false
);
CREATE TABLE remark (id integer PRIMARY KEY, doc_id integer CONSTRAINT remark_on_doc REFERENCES doc ON DELETE CASCADE, author text, body text);
CREATE TABLE desk (id text PRIMARY KEY, org_id integer, label text);

INSERT INTO account (id, pin) VALUES ('oda', 'p-oda'), ('mia', 'p-mia'), ('ned', 'p-ned');
INSERT INTO org VALUES (1), (2);
INSERT INTO member VALUES (1, 1, 'oda', 'manager'), (2, 1, 'mia', 'writer'), (3, 2, 'ned', 'writer');
INSERT INTO project VALUES (10, 1), (11, 1), (20, 2);
INSERT INTO doc (id, project_id, author, is_public) VALUES (100, 10, 'mia', false), (110, 11, 'oda', false), (200, 20, 'ned', true);
INSERT INTO remark VALUES (1, 100, 'mia'), (2, 100, 'ned'), (3, 200, 'ned'), (4, 110, 'oda'), (5, NULL, 'mia');
INSERT INTO desk VALUES ('oda', 2), ('spare', 1);
