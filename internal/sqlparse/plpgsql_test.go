package sqlparse_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/pgcharter/pgcharter/internal/sqlparse"
)

// everyConstruct numbers its calls in the order in which they must be found.
const everyConstruct = `#variable_conflict use_column
<<outer_block>>
DECLARE
  a CONSTANT integer NOT NULL := f1();
  b character varying(10) COLLATE "C" DEFAULT f2();
  c NO SCROLL CURSOR (k int) FOR SELECT f3();
  d t.col%TYPE; e regclass[]; r record; old_name ALIAS FOR $1;
BEGIN
  r.x.y := f4(); e[a = 1] = f5(); $1 := 0; -- a comment; with a semicolon
  IF CASE WHEN a THEN f6() END THEN NULL; ELSIF f7() THEN RETURN NEXT; ELSE RETURN NEXT f8(); END IF;
  CASE f9() WHEN 1, f10() THEN PERFORM f11() FROM t; END CASE;
  CASE WHEN f12() THEN EXIT outer_block WHEN f13(); END CASE;
  FOR i IN REVERSE 10..1 BY 2 LOOP CONTINUE; END LOOP;
  FOR r IN c(1) LOOP FETCH c INTO r; END LOOP;
  FOR r IN SELECT f14() AS case LOOP ASSERT f15(), 'no'; END LOOP;
  FOREACH b SLICE 1 IN ARRAY f16() LOOP RAISE NOTICE 'x;' USING HINT = 'y'; END LOOP;
  WHILE f17() LOOP SELECT INTO STRICT a, r.x f18(), 2; END LOOP;
  INSERT INTO t VALUES (f19()) RETURNING id INTO a;
  BEGIN
    EXECUTE f20() INTO d USING a;
  EXCEPTION WHEN SQLSTATE '22012' OR others THEN
    GET STACKED DIAGNOSTICS b = MESSAGE_TEXT;
    BEGIN CALL f21(); END;
    PERFORM f22();
  END;
  OPEN c FOR EXECUTE f23();
  RETURN QUERY EXECUTE f24() USING b;
  RETURN QUERY SELECT f25();
  RETURN f26();
END outer_block`

func TestPLpgSQLYieldsEachPieceOfSQLAtItsPlace(t *testing.T) {
	body := sqlparse.ParsePLpgSQL(everyConstruct, sqlparse.Memo{})
	for _, fault := range body.Errors {
		t.Errorf("%v at %q", fault, everyConstruct[fault.Offset:])
	}
	found, traits := 0, []string{}
	for _, step := range body.Steps {
		sqlparse.Walk(step.Tree, func(node *sqlparse.Node) bool {
			call := node.GetFuncCall()
			if node.GetCallStmt() != nil {
				call = node.GetCallStmt().GetFunccall()
			}
			if call == nil {
				return true
			}
			found++
			name := fmt.Sprintf("f%d", found)
			if at := everyConstruct[step.Shift+int(call.GetLocation()):]; !strings.HasPrefix(at, name+"(") {
				t.Errorf("call %d is placed at %.20q", found, at)
			}
			if step.Kind == sqlparse.StepExecute {
				traits = append(traits, "execute "+name)
			}
			if step.InHandler {
				traits = append(traits, "handler "+name)
			}
			if len(step.Targets) > 0 {
				traits = append(traits, strings.Join(step.Targets, ",")+"="+name)
			}
			return true
		})
	}
	want := "a=f1; b=f2; r=f4; e=f5; r=f14; b=f16; a,r=f18; a=f19; execute f20; d=f20; handler f21; handler f22; execute f23; execute f24"
	if got := strings.Join(traits, "; "); found != 26 || got != want {
		t.Errorf("found %d calls with %s\nwant 26 with %s", found, got, want)
	}
	types := map[string]string{"a": "int4", "b": "varchar", "d": "", "e": "regclass[]", "r": "record", "i": "int4"}
	if diff := cmp.Diff(types, body.Variables); diff != "" {
		t.Error(diff)
	}
}

func TestPLpgSQLReadsOnAfterAStepThatDoesNotParse(t *testing.T) {
	text := "BEGIN SELECT 'é' FROM FROM; PERFORM 1; END"
	body := sqlparse.ParsePLpgSQL(text, nil)
	if len(body.Steps) != 1 || len(body.Errors) != 1 || !strings.HasPrefix(text[body.Errors[0].Offset:], "FROM;") {
		t.Errorf("got %d steps and errors %+v", len(body.Steps), body.Errors)
	}
}

func FuzzParsePLpgSQL(f *testing.F) {
	for line := range strings.Lines(everyConstruct) {
		f.Add(line)
		f.Add("DECLARE " + line)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, fault := range sqlparse.ParsePLpgSQL(text, nil).Errors {
			if fault.Offset < 0 || fault.Offset > len(text) {
				t.Fatalf("%v is at offset %d of %d", fault, fault.Offset, len(text))
			}
		}
	})
}
