"""The works that reports cite."""

_WORKS = {
    "Deaton 1988": (
        "Deaton, A. (1988). Quality, quantity, and spatial variation of price. American Economic "
        "Review 78."
    ),
    "Deaton 1986": (
        "Deaton, A. and J. Muellbauer (1986). On measuring child costs: with applications to poor "
        "countries. Journal of Political Economy 94."
    ),
    "Deville 1999": (
        "Deville, J.-C. (1999). Variance estimation for complex statistics and estimators: "
        "linearization and residual techniques. Survey Methodology 25."
    ),
    "Foster 1984": (
        "Foster, J., J. Greer and E. Thorbecke (1984). A class of decomposable poverty measures. "
        "Econometrica 52."
    ),
    "Kakwani 1977": (
        "Kakwani, N. (1977). Measurement of tax progressivity: an international comparison. "
        "Economic Journal 87."
    ),
    "Lewbel 2009": (
        "Lewbel, A. and K. Pendakur (2009). Tricks with Hicks: the EASI demand system. American "
        "Economic Review 99."
    ),
    "Ray 1983": (
        "Ray, R. (1983). Measuring the costs of children: an alternative approach. Journal of "
        "Public Economics 22."
    ),
    "Shonkwiler 1999": (
        "Shonkwiler, J. S. and S. Yen (1999). Two-step estimation of a censored system of "
        "equations. American Journal of Agricultural Economics 81."
    ),
    "Anderson 1949": (
        "Anderson, T. W. and H. Rubin (1949). Estimation of the parameters of a single equation in "
        "a complete system of stochastic equations. Annals of Mathematical Statistics 20."
    ),
    "Blundell 1998": (
        "Blundell, R., A. Duncan and K. Pendakur (1998). Semiparametric estimation and consumer "
        "demand. Journal of Applied Econometrics 13."
    ),
    "Bourguignon 2009": (
        "Bourguignon, F., M. Browning and P.-A. Chiappori (2009). Efficient intra-household "
        "allocations and distribution factors: implications and identification. Review of "
        "Economic Studies 76."
    ),
    "Lechene 2022": (
        "Lechene, V., K. Pendakur and A. Wolf (2022). Ordinary least squares estimation of the "
        "intrahousehold distribution of expenditure. Journal of Political Economy 130."
    ),
    "Rao 1988": (
        "Rao, J. N. K. and C. F. J. Wu (1988). Resampling inference with complex survey data. "
        "Journal of the American Statistical Association 83."
    ),
    "Woodruff 1952": (
        "Woodruff, R. S. (1952). Confidence intervals for medians and other position measures. "
        "Journal of the American Statistical Association 47."
    ),
    "Rubin 1987": "Rubin, D. B. (1987). Multiple Imputation for Nonresponse in Surveys. Wiley.",
    "Andrews 1988": (
        "Andrews, D. W. K. (1988). Chi-square diagnostic tests for econometric models: theory. "
        "Econometrica 56."
    ),
    "Bera 1984": (
        "Bera, A., C. Jarque and L. F. Lee (1984). Testing the normality assumption in limited "
        "dependent variable models. International Economic Review 25."
    ),
    "Banks 1997": (
        "Banks, J., R. Blundell and A. Lewbel (1997). Quadratic Engel curves and consumer demand. "
        "Review of Economics and Statistics 79."
    ),
    "Barnett 1983": (
        "Barnett, W. A. (1983). New indices of money supply and the flexible Laurent demand "
        "system. Journal of Business and Economic Statistics 1."
    ),
    "Deaton 1980": (
        "Deaton, A. and J. Muellbauer (1980). An almost ideal demand system. American Economic "
        "Review 70."
    ),
    "Ryan 1998": (
        "Ryan, D. and T. Wales (1998). A simple method for imposing local curvature in some "
        "flexible consumer-demand systems. Journal of Business and Economic Statistics 16."
    ),
    "Velasquez 2018": (
        "Velásquez-Giraldo, M., G. Canavire-Bacarreza, K. Huynh and D. Jacho-Chávez (2018). "
        "Flexible estimation of demand systems: a copula approach. Journal of Applied "
        "Econometrics 33."
    ),
    "Bellemare 2002": (
        "Bellemare, C., B. Melenberg and A. van Soest (2002). Semi-parametric models for "
        "satisfaction with income. Portuguese Economic Journal 1."
    ),
    "Chesher 1987": (
        "Chesher, A. and M. Irish (1987). Residual analysis in the grouped and censored normal "
        "linear model. Journal of Econometrics 34."
    ),
    "Fan 1996": (
        "Fan, Y. and Q. Li (1996). Consistent model specification tests: omitted variables and "
        "semiparametric functional forms. Econometrica 64."
    ),
    "Horowitz 1992": (
        "Horowitz, J. (1992). A smoothed maximum score estimator for the binary response model. "
        "Econometrica 60."
    ),
    "Ichimura 1993": (
        "Ichimura, H. (1993). Semiparametric least squares (SLS) and weighted SLS estimation of "
        "single-index models. Journal of Econometrics 58."
    ),
    "Severini 1994": (
        "Severini, T. and J. Staniswalis (1994). Quasi-likelihood estimation in semiparametric "
        "models. Journal of the American Statistical Association 89."
    ),
    "Dagsvik 1988": (
        "Dagsvik, J., F. Laisney, S. Strøm and J. Østervold (1988). Female labour supply and the "
        "tax-benefit system in France. Annales d'Économie et de Statistique 11."
    ),
    "Laisney 1991": (
        "Laisney, F., M. Lechner and S. Strøm (1991). Lessons from specification tests for a "
        "labour supply model. Annales d'Économie et de Statistique 20/21."
    ),
    "Orme 1988": (
        "Orme, C. (1988). The calculation of the information matrix test for binary data models. "
        "The Manchester School 56."
    ),
    "Vuong 1989": (
        "Vuong, Q. H. (1989). Likelihood ratio tests for model selection and non-nested "
        "hypotheses. Econometrica 57."
    ),
    "White 1982": (
        "White, H. (1982). Maximum likelihood estimation of misspecified models. Econometrica 50."
    ),
    "Browning 2001": (
        "Browning, M. and V. Lechene (2001). Caring and sharing: tests between alternative models "
        "of intra-household allocation. Discussion paper, University of Copenhagen."
    ),
    "Chiappori 2002": (
        "Chiappori, P.-A., B. Fortin and G. Lacroix (2002). Marriage market, divorce legislation, "
        "and household labor supply. Journal of Political Economy 110."
    ),
    "Crespo 2009": (
        "Crespo, L. (2009). Estimation and testing of household labour supply models: evidence "
        "from Spain. Investigaciones Económicas 33."
    ),
    "Fieller 1954": (
        "Fieller, E. C. (1954). Some problems in interval estimation. Journal of the Royal "
        "Statistical Society B 16."
    ),
    "Calonico 2018": (
        "Calonico, S., M. Cattaneo and M. Farrell (2018). On the effect of bias estimation on "
        "coverage accuracy in nonparametric inference. Journal of the American Statistical "
        "Association 113."
    ),
    "Härdle 1993": (
        "Härdle, W. and E. Mammen (1993). Comparing nonparametric versus parametric regression "
        "fits. Annals of Statistics 21."
    ),
    "Westfall 1993": (
        "Westfall, P. and S. Young (1993). Resampling-Based Multiple Testing. Wiley."
    ),
    "Hansen 1982": (
        "Hansen, L. P. (1982). Large sample properties of generalized method of moments "
        "estimators. Econometrica 50."
    ),
    "Robinson 1988": (
        "Robinson, P. M. (1988). Root-N-consistent semiparametric regression. Econometrica 56."
    ),
    "Sanderson 2016": (
        "Sanderson, E. and F. Windmeijer (2016). A weak instrument F-test in linear IV models with "
        "multiple endogenous variables. Journal of Econometrics 190."
    ),
}


def cite(*works: str) -> list[str]:
    return [_WORKS[work] for work in works]
