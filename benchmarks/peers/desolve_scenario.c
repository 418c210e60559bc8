/* The model's 17 equations for 202 half-year cohorts, for deSolve, with three running totals of cases after them. */
#include <string.h>

#define COHORTS 202
#define MOST_BANDS 101

/* In the order in which desolve_scenario.py writes them. */
static struct {
    double sigma, alpha, sigma_v, alpha_v, m, w1, w2, b1, b2, k1, k2, zoster_force, vaccinee_rho;
    double delta[COHORTS], gamma[COHORTS], z[COHORTS], rho[COHORTS], share[COHORTS], band[COHORTS];
    double bands, beta[MOST_BANDS * MOST_BANDS]; /* force on a band for each infectious share in another */
} p;

void initialise(void (*copy)(int *, double *)) {
    int count = sizeof p / sizeof(double);
    copy(&count, (double *)&p);
}

enum { S, E, I, R, ZS, ZI, ZR, VTP1, VTP2, VS1, VS2, VE, VI, VR, ZVS, ZVI, ZVR, CASES };

#define Y(name) y[name * COHORTS + a]
#define D(name) dy[name * COHORTS + a]

void derivative(int *size, double *time, double *restrict y, double *restrict dy, double *out, int *options) {
    int bands = p.bands;
    double infectious[MOST_BANDS] = {0}, on_band[MOST_BANDS], zoster = 0, cases[3] = {0};
    for (int a = 0; a < COHORTS; a++) {
        infectious[(int)p.band[a]] += p.share[a] * (Y(I) + p.m * Y(VI));
        zoster += p.share[a] * (Y(ZI) + Y(ZVI));
    }
    for (int i = 0; i < bands; i++) {
        double force = p.zoster_force * zoster;
        for (int j = 0; j < bands; j++) force += p.beta[i * bands + j] * infectious[j];
        on_band[i] = force;
    }
    double by_cohort[COHORTS] = {0}; /* the first is under six months old */
    for (int a = 1; a < COHORTS; a++) by_cohort[a] = on_band[(int)p.band[a]];
    for (int a = 0; a < COHORTS; a++) {
        double force = by_cohort[a], boost = p.z[a] * force + p.gamma[a];
        double hit1 = p.b1 * force * Y(VS1), hit2 = p.b2 * force * Y(VS2);
        double immune1 = p.k1 * force * Y(VTP1), immune2 = p.k2 * force * Y(VTP2);
        double waned = p.delta[a] * Y(R) - boost * Y(ZS), waned_v = p.delta[a] * Y(VR) - boost * Y(ZVS);
        double ill = p.rho[a] * Y(ZS), ill_v = p.vaccinee_rho * p.rho[a] * Y(ZVS);
        D(S) = -force * Y(S);
        D(E) = force * Y(S) - p.sigma * Y(E);
        D(I) = p.sigma * Y(E) - p.alpha * Y(I);
        D(R) = p.alpha * Y(I) - waned;
        D(ZS) = waned - ill;
        D(ZI) = ill - p.alpha * Y(ZI);
        D(ZR) = p.alpha * Y(ZI);
        D(VTP1) = -p.w1 * Y(VTP1) - immune1;
        D(VTP2) = -p.w2 * Y(VTP2) - immune2;
        D(VS1) = p.w1 * Y(VTP1) - hit1;
        D(VS2) = p.w2 * Y(VTP2) - hit2;
        D(VE) = hit1 + hit2 - p.sigma_v * Y(VE);
        D(VI) = p.sigma_v * Y(VE) - p.alpha_v * Y(VI);
        D(VR) = immune1 + immune2 + p.alpha_v * Y(VI) - waned_v;
        D(ZVS) = waned_v - ill_v;
        D(ZVI) = ill_v - p.alpha * Y(ZVI);
        D(ZVR) = p.alpha * Y(ZVI);
        cases[0] += p.share[a] * p.sigma * Y(E);
        cases[1] += p.share[a] * p.sigma_v * Y(VE);
        cases[2] += p.share[a] * (ill + ill_v);
    }
    memcpy(dy + CASES * COHORTS, cases, sizeof cases);
}
