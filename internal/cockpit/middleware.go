package cockpit

import (
	"context"
	"log/slog"
	"net/http"
	"time"
)

// A comment has at most 10,000 characters, and a form may send twelve bytes for one.
const bodyLimit = 256 << 10

var securityHeaders = map[string]string{
	"Content-Security-Policy": "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; " +
		"form-action 'self'; frame-ancestors 'none'; base-uri 'none'",
	"Cache-Control":                "no-store",
	"Cross-Origin-Resource-Policy": "same-origin",
	"Referrer-Policy":              "same-origin",
	"X-Content-Type-Options":       "nosniff",
}

func (s *Server) handler() http.Handler {
	origins := http.NewCrossOriginProtection()
	_ = origins.AddTrustedOrigin(s.URL()) // check has seen that it is an origin
	origins.SetDenyHandler(s.open(func(*visit) error { return errForeignForm }))
	return s.logged(s.secured(http.MaxBytesHandler(origins.Handler(s.routes()), bodyLimit)))
}

func (s *Server) secured(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		for name, value := range securityHeaders {
			w.Header().Set(name, value)
		}
		if s.cookies.isSecure {
			w.Header().Set("Strict-Transport-Security", "max-age=31536000")
		}
		next.ServeHTTP(w, r)
	})
}

// logEntry collects the one line that is logged for a request.
type logEntry struct {
	http.ResponseWriter
	status int
	notes  []slog.Attr
}

type logKey struct{}

func (e *logEntry) WriteHeader(status int) {
	e.status = status
	e.ResponseWriter.WriteHeader(status)
}

func (e *logEntry) Unwrap() http.ResponseWriter { return e.ResponseWriter }

// note adds to the request's line in the log.
func note(r *http.Request, attr slog.Attr) {
	if entry, ok := r.Context().Value(logKey{}).(*logEntry); ok {
		entry.notes = append(entry.notes, attr)
	}
}

// logged leaves out the query and the form, which hold codes for signing in and people's words.
func (s *Server) logged(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		entry, start := &logEntry{ResponseWriter: w, status: http.StatusOK}, time.Now()
		next.ServeHTTP(entry, r.WithContext(context.WithValue(r.Context(), logKey{}, entry)))

		level := slog.LevelInfo
		if entry.status >= http.StatusInternalServerError {
			level = slog.LevelError
		} else if r.URL.Path == healthPath {
			level = slog.LevelDebug
		}
		s.config.Log.LogAttrs(r.Context(), level, "request", append([]slog.Attr{
			slog.String("method", r.Method), slog.String("path", r.URL.Path),
			slog.Int("status", entry.status), slog.Int64("ms", time.Since(start).Milliseconds()),
		}, entry.notes...)...)
	})
}
