package cockpit

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"
)

// cookies signs what the cockpit must remember and leaves it with the browser, so that any copy can answer the next request.
type cookies struct {
	key      []byte
	origin   string
	prefix   string
	isSecure bool
}

func newCookies(secret string, base *url.URL) cookies {
	c := cookies{key: []byte(secret), origin: base.String(), isSecure: base.Scheme == "https"}
	// Browsers share cookies between ports, and two cockpits may run on one machine.
	c.prefix = "pgcharter" + base.Port() + "_"
	if c.isSecure {
		c.prefix = "__Host-" + c.prefix
	}
	return c
}

// sign binds text to its purpose and to this cockpit, so that no signature serves for anything else.
func (c cookies) sign(purpose, text string) string {
	mac := hmac.New(sha256.New, c.key)
	fmt.Fprintf(mac, "%q %q %q", c.origin, purpose, text)
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}

func isSame(a, b string) bool { return hmac.Equal([]byte(a), []byte(b)) }

func (c cookies) write(w http.ResponseWriter, name, value string, maxAge int) {
	// Lax, or a link in an e-mail would arrive signed out.
	http.SetCookie(w, &http.Cookie{ //nolint:gosec // Secure wherever the address is https, which is everywhere but loopback
		Name: c.prefix + name, Value: value, Path: "/", MaxAge: maxAge, HttpOnly: true, Secure: c.isSecure, SameSite: http.SameSiteLaxMode,
	})
}

// cookie is one kind of signed cookie, whose value is a T.
type cookie[T any] struct {
	name     string
	lifetime time.Duration
}

type dated[T any] struct {
	Value T
	Until time.Time
}

func (k cookie[T]) set(v *visit, value T) {
	encoded, _ := json.Marshal(dated[T]{value, time.Now().Add(k.lifetime)}) // each T holds only strings and ids
	text := base64.RawURLEncoding.EncodeToString(encoded)
	v.server.cookies.write(v.w, k.name, text+"."+v.server.cookies.sign(k.name, text), int(k.lifetime.Seconds()))
}

// get gives the zero T for a cookie that is missing, altered or too old.
func (k cookie[T]) get(v *visit) (none T) {
	sent, err := v.Cookie(v.server.cookies.prefix + k.name)
	if err != nil {
		return none
	}
	text, signature, _ := strings.Cut(sent.Value, ".")
	if !isSame(signature, v.server.cookies.sign(k.name, text)) {
		return none
	}
	var kept dated[T]
	encoded, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil || json.Unmarshal(encoded, &kept) != nil || time.Now().After(kept.Until) {
		return none
	}
	return kept.Value
}

// take is get for a cookie that serves once.
func (k cookie[T]) take(v *visit) T {
	if _, err := v.Cookie(v.server.cookies.prefix + k.name); err == nil {
		k.clear(v)
	}
	return k.get(v)
}

func (k cookie[T]) clear(v *visit) { v.server.cookies.write(v.w, k.name, "", -1) }
