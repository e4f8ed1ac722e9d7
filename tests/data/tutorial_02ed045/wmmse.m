function answer = wmmse(problem, options)
snr = problem.gain(:, :, :, 1) * problem.p_max_w / problem.noise_w;
[sites, subcarriers, ~] = size(snr);
may_serve = reshape((1:sites)' == problem.home', sites, 1, []);
[~, user] = max(snr .* may_serve, [], 3);
cross = zeros(sites, sites, subcarriers);  % (from site, to link, subcarrier)
own = zeros(sites, subcarriers);
for n = 1:subcarriers
    cross(:, :, n) = reshape(snr(:, n, user(:, n)), sites, sites);
    own(:, n) = sqrt(diag(cross(:, :, n)));
end
v = ones(sites, subcarriers) / sqrt(subcarriers);
for step = 1:options.iterations
    heard = reshape(sum(cross .* permute(v.^2, [1 3 2]), 1), sites, []);
    u = own .* v ./ (1 + heard);
    w = 1 ./ (1 - u .* own .* v);
    felt = reshape(sum(cross .* permute(w .* u.^2, [3 1 2]), 2), sites, []);
    low = zeros(sites, 1);
    high = low + 1e4;
    for halving = 1:40
        price = (low + high) / 2;
        over = sum((w .* u .* own ./ (felt + price)).^2, 2) > 1;
        low(over) = price(over);
        high(~over) = price(~over);
    end
    v = w .* u .* own ./ (felt + high);
end
answer = struct('user', user, 'power_w', problem.p_max_w * v.^2);
end
