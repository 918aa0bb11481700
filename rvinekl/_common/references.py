"""The works that docstrings cite. A line such as ``$giles`` there stands for one."""

WORKS = {
    "bollerslev": """
Bollerslev, T. (1986). Generalized autoregressive conditional
heteroscedasticity. Journal of Econometrics 31, 307-327.""",
    "brechmann": """
Brechmann, E. C., Czado, C. and Aas, K. (2012). Truncated regular vines in high
dimensions with applications to financial data. Canadian Journal of Statistics
40, 68-85.""",
    "clarke": """
Clarke, K. A. (2007). A simple distribution-free test for nonnested model
selection. Political Analysis 15, 347-363.""",
    "demarta": """
Demarta, S. and McNeil, A. J. (2005). The t copula and related copulas.
International Statistical Review 73, 111-129.""",
    "dissmann": """
Dissmann, J., Brechmann, E. C., Czado, C. and Kurowicka, D. (2013). Selecting
and estimating regular vine copulae and application to financial returns.
Computational Statistics & Data Analysis 59, 52-69.""",
    "genest": """
Genest, C., Ghoudi, K. and Rivest, L.-P. (1995). A semiparametric estimation
procedure of dependence parameters in multivariate families of distributions.
Biometrika 82, 543-552.""",
    "genz": """
Genz, A. (1992). Numerical computation of multivariate normal probabilities.
Journal of Computational and Graphical Statistics 1, 141-150.""",
    "giles": """
Giles, M. B. (2008). Multilevel Monte Carlo path simulation. Operations Research
56, 607-617.""",
    "hesterberg": """
Hesterberg, T. (2014). What teachers should know about the bootstrap.
arXiv:1411.5279.""",
    "hoeffding": """
Hoeffding, W. (1948). A class of statistics with asymptotically normal
distribution. Annals of Mathematical Statistics 19, 293-325.""",
    "holm": """
Holm, S. (1979). A simple sequentially rejective multiple test procedure.
Scandinavian Journal of Statistics 6, 65-70.""",
    "joe": """
Joe, H. (2006). Generating random correlation matrices based on partial
correlations. Journal of Multivariate Analysis 97, 2177-2189.""",
    "joe_cooke": """
Joe, H., Cooke, R. M. and Kurowicka, D. (2011). Regular vines: generation
algorithm and number of equivalence classes. In Dependence Modeling: Vine Copula
Handbook, 219-231. World Scientific.""",
    "killiches": """
Killiches, M., Kraus, D. and Czado, C. Model distances for vine copulas in high
dimensions. arXiv:1510.03671.""",
    "lewandowski": """
Lewandowski, D., Kurowicka, D. and Joe, H. (2009). Generating random correlation
matrices based on vines and extended onion method. Journal of Multivariate
Analysis 100, 1989-2001.""",
    "neyman": """
Neyman, J. (1937). Smooth test for goodness of fit. Skandinavisk
Aktuarietidskrift 20, 149-199.""",
    "phipson": """
Phipson, B. and Smyth, G. K. (2010). Permutation p-values should never be zero.
Statistical Applications in Genetics and Molecular Biology 9, article 39.""",
    "politis": """
Politis, D. N. and Romano, J. P. (1992). A circular block-resampling procedure
for stationary data. In Exploring the Limits of Bootstrap, 263-270. Wiley.""",
    "politis_white": """
Politis, D. N. and White, H. (2004). Automatic block-length selection for the
dependent bootstrap. Econometric Reviews 23, 53-70; corrected by Patton, Politis
and White (2009), 28, 372-375.""",
    "rosenblatt": """
Rosenblatt, M. (1952). Remarks on a multivariate transformation. Annals of
Mathematical Statistics 23, 470-472.""",
    "vuong": """
Vuong, Q. H. (1989). Likelihood ratio tests for model selection and non-nested
hypotheses. Econometrica 57, 307-333.""",
    "westfall": """
Westfall, P. H. and Young, S. S. (1993). Resampling-Based Multiple Testing:
Examples and Methods for p-Value Adjustment. Wiley.""",
}
