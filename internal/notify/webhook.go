package notify

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	standardwebhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/pgcharter/pgcharter/internal/terminal"
)

const shortestKey = 24 // bytes, as Standard Webhooks asks

type webhook struct {
	url    *url.URL // a secret, for Slack and its like
	signer *standardwebhooks.Webhook
}

// newWebhooks takes one secret for all, or one for each.
func newWebhooks(addresses, secrets []string) ([]channel, error) {
	const advice = `make one with: echo "whsec_$(openssl rand -base64 32)"`
	switch {
	case len(addresses) == 0 && len(secrets) > 0:
		return nil, errors.New(webhookSecretVariable + " is set, but " + webhookURLVariable + " is not")
	case len(addresses) > 0 && len(secrets) == 0:
		return nil, errors.New("webhooks are signed, so set " + webhookSecretVariable + "; " + advice)
	case len(secrets) > 1 && len(secrets) != len(addresses):
		return nil, fmt.Errorf("%s has %d secrets for %d webhooks; give one for all, or one for each", webhookSecretVariable, len(secrets), len(addresses))
	}

	var hooks []channel
	for i, address := range addresses {
		hook := &webhook{url: webURL(address)}
		if hook.url == nil {
			return nil, fmt.Errorf("entry %d of %s is not an http or https URL; put blanks between several", i+1, webhookURLVariable)
		} else if slices.Contains(addresses[:i], address) {
			return nil, fmt.Errorf("entry %d of %s repeats an earlier one", i+1, webhookURLVariable)
		}
		at := i % len(secrets)
		key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(secrets[at], "whsec_"))
		if err != nil || len(key) < shortestKey {
			return nil, fmt.Errorf("entry %d of %s is not %d bytes or more in base64; %s", at+1, webhookSecretVariable, shortestKey, advice)
		}
		if hook.signer, err = standardwebhooks.NewWebhookRaw(key); err != nil {
			return nil, err
		}
		hooks = append(hooks, hook)
	}
	return hooks, nil
}

// name follows the URL, so that copies agree on it whatever the order of their lists.
func (w *webhook) name() string {
	digest := sha256.Sum256([]byte(w.url.String()))
	return fmt.Sprintf("webhook %x", digest[:4])
}

// workers is one, so that messages arrive in order while the receiver is up.
func (*webhook) workers() int { return 1 }

// payload has the three fields of Standard Webhooks, and the one that Slack shows.
type payload struct {
	Type      string      `json:"type"`
	Timestamp time.Time   `json:"timestamp"`
	Data      payloadData `json:"data"`
	Text      string      `json:"text"`
}

type payloadData struct {
	RequestCode string   `json:"request_code"`
	URL         string   `json:"url"`
	ActionCode  string   `json:"action_code"`
	Resource    string   `json:"resource"`
	Proposer    string   `json:"proposer,omitempty"`
	Recipients  []string `json:"recipients"`
}

// slackEscaper keeps a name such as <!channel> from becoming a mention or a link.
var slackEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

func payloadOf(m message) payload {
	const mostNames = 10
	lines := []string{m.headline()}
	if m.Proposer != "" {
		lines = append(lines, "From: "+m.sender())
	}
	if m.isWaiting() {
		var voters []string
		for _, id := range m.Recipients[:min(mostNames, len(m.Recipients))] {
			voters = append(voters, cmp.Or(m.Names[id], id))
		}
		names := terminal.Line(strings.Join(voters, ", "))
		if more := len(m.Recipients) - mostNames; more > 0 {
			names += fmt.Sprintf(" and %d more", more)
		}
		lines = append(lines, "Can vote: "+names)
	}
	return payload{
		Type: "request." + m.News, Timestamp: m.QueuedAt.UTC(),
		Data: payloadData{m.RequestCode, m.link, m.ActionCode, m.Resource, m.Proposer, m.Recipients},
		Text: slackEscaper.Replace(strings.Join(append(lines, m.link), "\n")),
	}
}

// A redirect would take a signed message to a host that nobody named.
var webClient = &http.Client{CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}

func (w *webhook) send(ctx context.Context, m message) attempt {
	response, err := w.post(ctx, m)
	if err != nil {
		if quoting, ok := errors.AsType[*url.Error](err); ok { // it has the whole URL
			err = quoting.Err
		}
		return attempt{result: failed, err: err, isUnavailable: true}
	}
	defer response.Body.Close()
	_, _ = io.CopyN(io.Discard, response.Body, 4096) // lets the connection be used again

	tried := attempt{result: failed, err: fmt.Errorf("%s answered %d", w.url.Host, response.StatusCode)}
	switch code := response.StatusCode; {
	case code/100 == 2:
		return attempt{result: sent}
	case code == http.StatusGone:
		tried.result = refused
	case code == http.StatusTooManyRequests, code >= http.StatusBadGateway:
		tried.isUnavailable, tried.wait = true, retryAfter(response.Header.Get("Retry-After"))
	}
	return tried
}

func retryAfter(header string) time.Duration {
	if when, err := http.ParseTime(header); err == nil {
		return max(time.Until(when), 0)
	}
	seconds, _ := strconv.ParseUint(header, 10, 31)
	return time.Duration(seconds) * time.Second
}

func (w *webhook) post(ctx context.Context, m message) (*http.Response, error) {
	body, err := json.Marshal(payloadOf(m))
	if err != nil {
		return nil, err
	}
	now := time.Now()
	signature, err := w.signer.Sign(m.NotificationID, now, body)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, w.url.String(), bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "pgcharter")
	request.Header.Set(standardwebhooks.HeaderWebhookID, m.NotificationID)
	request.Header.Set(standardwebhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	request.Header.Set(standardwebhooks.HeaderWebhookSignature, signature)
	return webClient.Do(request)
}
