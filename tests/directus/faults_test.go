package directus

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync"
	"testing"

	"github.com/pgcharter/pgcharter/tests/project"
)

// proxy stands before the real Directus, and hands each write of a role, policy, binding or permission to fault.
func (s *site) proxy(t *testing.T, fault func(w http.ResponseWriter, r *http.Request, forward http.Handler)) string {
	address, err := url.Parse(s.admin.url)
	must(t, err)
	forward := httputil.NewSingleHostReverseProxy(address)
	var turn sync.Mutex
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet || strings.HasPrefix(r.URL.Path, "/utils/") {
			forward.ServeHTTP(w, r)
			return
		}
		turn.Lock()
		defer turn.Unlock()
		fault(w, r, forward)
	}))
	t.Cleanup(server.Close)
	return server.URL
}

func (s *site) lostReplies(t *testing.T) {
	s.admin.do(t, "DELETE /policies/"+s.policyID(t, "tac-agent-policy"))

	// Each kind of write is first turned away, and then carried out with no reply.
	tries := map[string]int{}
	address := s.proxy(t, func(w http.ResponseWriter, r *http.Request, forward http.Handler) {
		if tries[r.URL.Path]++; tries[r.URL.Path] == 1 {
			w.Header().Set("Retry-After", "0")
			w.WriteHeader(http.StatusTooManyRequests)
			return
		}
		forward.ServeHTTP(httptest.NewRecorder(), r)
		panic(http.ErrAbortHandler)
	})
	wantPhrases(t, s.run(t, 0, "apply", "--url", address), []string{"Added 30, rewrote 0 and removed 0."})
	s.login.Want(t, "28", countRows, "tac-agent-policy")
}

func (s *site) twoAtOnce(t *testing.T) {
	s.admin.do(t, "DELETE /policies/"+s.policyID(t, "tac-agent-policy"))
	var outputs [2]string
	var runs sync.WaitGroup
	for i := range outputs {
		runs.Go(func() { outputs[i], _ = s.pgcharter(t, "directus", "apply") })
	}
	runs.Wait()
	wantPhrases(t, outputs[0]+outputs[1], []string{"Added 30, rewrote 0 and removed 0.", "Nothing to change."})
}

// interruption moves a lead to another department, and stops apply after each write in turn.
func (s *site) interruption(t *testing.T) {
	leo := s.people["leo"]
	s.dba.Run(t, `SELECT charter.revoke_role(grant_id) FROM charter.grants WHERE principal_id = 'leo'`)
	project.Grant(t, s.dba, "leo", "department_lead department 3")

	writes := 0
	address := s.proxy(t, func(w http.ResponseWriter, r *http.Request, forward http.Handler) {
		if writes++; writes%2 == 0 {
			w.WriteHeader(http.StatusInternalServerError)
			return
		}
		forward.ServeHTTP(w, r)
	})

	var seen []string
	for code := -1; code != 0; {
		var output string
		output, code = s.pgcharter(t, "directus", "apply", "--url", address)
		if code != 0 {
			wantPhrases(t, output, []string{"the next run goes on from there"})
		}
		if seen = append(seen, leo.ids(t, "ticket")); len(seen) > 10 {
			t.Fatal("apply does not converge")
		}
	}
	wantEqual(t, "leo's tickets after the last run, and before it", strings.Join(seen, ""), "7")
	wantEqual(t, "more than one run", len(seen) > 1, true)
	s.run(t, 0, "verify")
}
